"""City models, CityJSON and CityGML, streamed and read as prisms."""
