"""What every study consists of: its record, findings, checks, warnings, common fields, audit trail and workbook."""
