"""What a user would write without ferel. They share no code with it."""
