"""`fairlot rotate`: its flags, and the timetable that it prints."""
