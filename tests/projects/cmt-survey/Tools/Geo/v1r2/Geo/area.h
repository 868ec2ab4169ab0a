int area(void);
