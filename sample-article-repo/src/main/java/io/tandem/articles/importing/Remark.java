package io.tandem.articles.importing;

/** Something that the owner of a file should know about one of its lines, counted from 1. */
public record Remark(int line, String message) {}
