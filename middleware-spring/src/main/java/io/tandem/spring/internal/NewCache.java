package io.tandem.spring.internal;

/** The event by which meters learn of a cache that was first used after they were bound. */
public record NewCache(String name) {}
