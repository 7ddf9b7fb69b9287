"""One folder for each question. A study puts its schema, model and sheets together from the parts below it."""
