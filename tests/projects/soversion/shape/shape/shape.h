int sides(void);
