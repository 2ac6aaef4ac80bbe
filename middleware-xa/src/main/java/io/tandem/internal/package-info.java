/**
 * The coordinators. Memory and each database are XA resources that record what really happened to
 * them, and {@code Completion} draws the conclusion.
 */
@NullMarked
package io.tandem.internal;

import org.jspecify.annotations.NullMarked;
