package io.tandem.spring;

import io.tandem.Tandem;

/**
 * A bean that adds the settings that no property covers, such as {@link Tandem.Builder#declare}. It
 * runs before Tandem starts, so it must not depend on the {@code Tandem} bean or run SQL.
 */
@FunctionalInterface
public interface TandemCustomizer {
  /** Called after the database and the {@code tandem.*} properties have been applied. */
  void customize(Tandem.Builder builder);
}
