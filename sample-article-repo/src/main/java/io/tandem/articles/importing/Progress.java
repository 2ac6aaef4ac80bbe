package io.tandem.articles.importing;

/** How far an import has come: {@code done} of the file's {@code total} articles are stored. */
public record Progress(int done, int total) {}
