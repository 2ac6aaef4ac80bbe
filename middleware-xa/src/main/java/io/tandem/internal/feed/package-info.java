/**
 * The change feed. {@code Follower} keeps one {@code Link} to PostgreSQL alive. A link's {@code
 * Decoder} turns the {@code WalStream} into a {@code Backlog} of commits, which its {@code Applier}
 * repeats in memory. {@code Progress} says how far that has come.
 */
@NullMarked
package io.tandem.internal.feed;

import org.jspecify.annotations.NullMarked;
