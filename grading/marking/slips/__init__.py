"""Find the slip behind a wrong answer, by working its formula again with one thing changed.

`recipe` lays out the answer's steps and `variations` changes each in turn, with the help of `operations`, `neighbours`
and `other_formulas`. `choosing` decides whether one of the results stands out enough to be named.
"""

from grading.marking.slips.choosing import everyday_slip, name_slip
from grading.marking.slips.recipe import Recipe
from grading.marking.slips.wording import Slip, listed_slip, mistake_title

__all__ = ["Recipe", "Slip", "everyday_slip", "listed_slip", "mistake_title", "name_slip"]
