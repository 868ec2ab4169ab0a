int track();
