package io.tandem.spring.internal.cache;

import io.tandem.sql.internal.cache.RecordedCache;
import io.tandem.sql.internal.cache.RecordedCache.Place;
import io.tandem.stm.internal.Dependencies;
import io.tandem.stm.internal.Recording;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheOperationInvoker.ThrowableWrapper;

/**
 * A run of a method whose result is to be cached.
 *
 * @param dependencies null if the result must not be stored, for the reason in {@code why}
 */
record Computation(
    @Nullable Object value,
    Recording recording,
    @Nullable Dependencies dependencies,
    boolean fromEntities,
    String why) {

  @FunctionalInterface
  interface Code {
    @Nullable Object run() throws Throwable;
  }

  /**
   * Runs the code just as it would run with no cache, and learns what it depends on.
   *
   * @param places where its result may be stored
   * @param inputs its arguments
   */
  static Computation run(List<? extends Place<?>> places, @Nullable Object[] inputs, Code code)
      throws Throwable {
    Entities.Watch entities = Entities.present().watch(places.isEmpty() ? new Object[0] : inputs);
    Recording recording = new Recording();
    Object value;
    try {
      value = RecordedCache.<@Nullable Object>compute(recording, places, () -> unchecked(code));
    } catch (ThrowableWrapper wrapper) {
      throw wrapper.getOriginal();
    } finally {
      entities.stop();
    }
    String objection = places.isEmpty() ? "nothing asked for it" : entities.objection();
    return objection != null
        ? new Computation(value, recording, null, true, objection)
        : new Computation(
            value,
            recording,
            recording.dependencies(),
            entities.wereUsed(),
            "the method wrote, or read something that has changed since, that its transaction has"
                + " written, that varies, or that came from Hibernate's second-level cache");
  }

  private static @Nullable Object unchecked(Code code) {
    try {
      return code.run();
    } catch (Throwable thrown) {
      throw new ThrowableWrapper(thrown);
    }
  }
}
