"""What holidays, Eid, Ramadan and temperature do to load, and the decomposition of load into parts."""
