enum { root }; int a[] = A;
