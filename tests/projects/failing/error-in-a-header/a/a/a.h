
nonsense;
