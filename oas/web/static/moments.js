// Fields for a moment of the plan: a date, or a plain number where the plan has no dates.

/** Return the present on this computer's clock, or the plan's beginning if that is still to come. */
export function present(plan) {
  if (!plan.dated) return plan.begins;
  const now = new Date();
  const local = new Date(now - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
  return local > plan.begins ? local : plan.begins;
}

export function suit(input, plan) {
  input.dataset.dated ??= input.type;
  input.type = plan.dated ? input.dataset.dated : "number";
  input.step = "any";
  input.min = plan.dated ? "1900-01-01" + (input.type === "date" ? "" : "T00:00") : "0";
  if (plan.dated) input.removeAttribute("step");
}
