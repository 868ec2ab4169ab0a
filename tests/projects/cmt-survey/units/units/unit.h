int unit(void);
