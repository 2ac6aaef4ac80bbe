/** Tandem's Spring Boot starter. */
@NullMarked
package io.tandem.spring;

import org.jspecify.annotations.NullMarked;
