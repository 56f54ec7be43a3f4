"""A lab's dates and attempts, in a few words."""

from grading.store import Rules


def describe_rules(rules: Rules) -> list[str]:
    """Nothing in self-study, which has no such rules."""
    notes = []
    if not rules.is_open:
        notes.append(f"opens {rules.local(rules.opens)}" if rules.opens else "not open")
    if rules.due:
        notes.append(f"due {rules.local(rules.due)}")
    if rules.is_open and not rules.can_submit:
        return [*notes, "no more attempts"]
    if rules.attempts_left is not None:
        notes.append(f"{rules.attempts_left} of {rules.attempts_allowed} attempts left")
    if rules.late_penalty:
        notes.append(f"late: {rules.late_penalty * 100:.0f} % off")
    return notes
