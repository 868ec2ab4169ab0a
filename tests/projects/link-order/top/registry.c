int formats;
