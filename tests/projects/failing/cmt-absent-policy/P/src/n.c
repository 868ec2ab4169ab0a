int n = N;
