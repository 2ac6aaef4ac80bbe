package io.tandem.spring.internal.cache;

import io.tandem.sql.internal.cache.RecordedCache;
import io.tandem.sql.internal.cache.RecordedCache.Place;
import io.tandem.stm.internal.bridge.Dependencies;
import io.tandem.stm.internal.bridge.Recording;
import io.tandem.stm.internal.entry.Stm;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import java.util.concurrent.Future;
import java.util.function.BooleanSupplier;
import java.util.stream.BaseStream;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheOperationInvoker.ThrowableWrapper;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ObjectUtils;

/**
 * A run of a method whose result is to be cached.
 *
 * @param dependencies null if the result must not be stored, for the reason in {@code why}
 * @param hasGrown whether a lazy association has been loaded into the value since the method
 *     returned; null unless it was built from entities and may be stored
 */
record Computation(
    @Nullable Object value,
    Recording recording,
    @Nullable Dependencies dependencies,
    @Nullable BooleanSupplier hasGrown,
    String why) {
  private static final String MYBATIS_SESSION = "org.mybatis.spring.SqlSessionHolder";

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
    boolean inMyBatisSession = isInMyBatisSession();
    Recording recording = Stm.newRecording();
    Object value;
    try {
      value = RecordedCache.<@Nullable Object>compute(recording, places, () -> unchecked(code));
    } catch (ThrowableWrapper wrapper) {
      throw wrapper.getOriginal();
    } finally {
      entities.stop();
    }
    String objection = places.isEmpty() ? "nothing asked for it" : entities.objection();
    if (isUnfinished(value)) {
      objection = "it is a future, a publisher or a stream";
      // Spring puts what a future gives, whenever that comes.
      places.forEach(place -> place.cache().keepNoPuts());
      Stm.taintAll();
    } else if (inMyBatisSession) {
      objection = "its transaction had used MyBatis, which may have answered with no SQL";
    }
    Dependencies dependencies = objection == null ? recording.dependencies() : null;
    return new Computation(
        value,
        recording,
        dependencies,
        dependencies != null && entities.wereUsed()
            ? Entities.present().watchLazyParts(value)
            : null,
        Objects.requireNonNullElse(
            objection,
            "the method wrote, or read something that has changed since, that its transaction has"
                + " written, that varies, or that came from Hibernate's second-level cache"));
  }

  /** Whether a value's SQL may run later, or on another thread. */
  private static boolean isUnfinished(@Nullable Object value) {
    Object content = ObjectUtils.unwrapOptional(value);
    return content instanceof Future
        || content instanceof CompletionStage
        || content instanceof Flow.Publisher
        || content instanceof BaseStream;
  }

  /** Such a session remembers its queries, and nothing shows when it is asked again. */
  private static boolean isInMyBatisSession() {
    return TransactionSynchronizationManager.getResourceMap().values().stream()
        .anyMatch(resource -> resource.getClass().getName().equals(MYBATIS_SESSION));
  }

  private static @Nullable Object unchecked(Code code) {
    try {
      return code.run();
    } catch (Throwable thrown) {
      throw new ThrowableWrapper(thrown);
    }
  }
}
