"""All that speaks to doit. Nothing else imports it."""
