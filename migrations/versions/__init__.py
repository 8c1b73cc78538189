"""One module and one frozen SQL file per schema revision."""
