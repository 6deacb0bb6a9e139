"""`cortexd ward`: makes and keeps the folder from which a ward's broker, station and beds run."""
