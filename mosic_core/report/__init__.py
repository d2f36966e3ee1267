"""What clinicians read: sentences, tables, figures and the HTML report, as pure functions of results."""
