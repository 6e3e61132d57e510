"""Why an instance has no sequence, and the smallest changes that give it one."""
