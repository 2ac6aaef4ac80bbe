/** The guarded DataSource bean, properties, health and meters. Not for users. */
@NullMarked
package io.tandem.spring.internal;

import org.jspecify.annotations.NullMarked;
