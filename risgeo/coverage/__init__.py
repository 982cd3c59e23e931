"""Link budgets and the rule of service, which turn a radio map into options of service."""
