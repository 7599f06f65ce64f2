foreground yes;
