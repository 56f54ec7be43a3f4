"""A lab as it is asked and marked on a course's own bench."""

from exercises.own_bench.adapting import lab_for, side_by_side, with_bench, work_on_bench

__all__ = ["lab_for", "side_by_side", "with_bench", "work_on_bench"]
