"""The records of a factory scenario, a file for each of the tables that an ERP system keeps."""
