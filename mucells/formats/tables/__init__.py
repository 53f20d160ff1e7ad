"""What any table needs, whichever file held it: headers, numbers, dates and units."""
