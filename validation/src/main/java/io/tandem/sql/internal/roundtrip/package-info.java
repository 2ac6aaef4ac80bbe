/** Sends a user's statement, with Tandem's additions, and takes the results apart. */
@NullMarked
package io.tandem.sql.internal.roundtrip;

import org.jspecify.annotations.NullMarked;
