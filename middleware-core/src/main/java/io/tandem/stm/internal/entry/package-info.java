/**
 * The way onto the bridge: the static calls that hand out the engine's objects as the bridge's
 * types. They are apart from those types so that dependencies run one way. Not for use outside
 * Tandem.
 */
@NullMarked
package io.tandem.stm.internal.entry;

import org.jspecify.annotations.NullMarked;
