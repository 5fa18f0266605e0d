"""A population of counts or of people, and the labels and bands that pick people out."""
