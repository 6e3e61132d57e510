"""The paper's section 4: choose each car just in time, from those that are waiting."""
