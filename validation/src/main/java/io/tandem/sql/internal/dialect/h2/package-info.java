/** H2. */
@NullMarked
package io.tandem.sql.internal.dialect.h2;

import org.jspecify.annotations.NullMarked;
