"""The provably cheapest placement of linked objects on a finite set of sites."""
