"""A US public plan under GASB 67, ASOP 4 and ASOP 51."""
