"""What is shown, as plain data. Qt, the report and the terminal only draw it."""
