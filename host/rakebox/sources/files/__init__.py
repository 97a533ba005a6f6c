"""Users' tables and Aeroprobe's PCF files, read as samples."""
