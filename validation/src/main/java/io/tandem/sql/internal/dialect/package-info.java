/** All that differs between databases, as interfaces. */
@NullMarked
package io.tandem.sql.internal.dialect;

import org.jspecify.annotations.NullMarked;
