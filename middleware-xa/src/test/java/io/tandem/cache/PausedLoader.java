package io.tandem.cache;

import io.tandem.rig.Rig;
import io.tandem.sql.TxCache;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;

/** A loader that keeps back what it has read until it is told to go on. */
final class PausedLoader<K, V> implements TxCache.Loader<K, V> {
  private final TxCache.Loader<K, V> reader;
  private final CountDownLatch loaded = new CountDownLatch(1);
  private final CountDownLatch resumed = new CountDownLatch(1);

  PausedLoader(TxCache.Loader<K, V> reader) {
    this.reader = reader;
  }

  @Override
  public V load(K key) throws Exception {
    V value = reader.load(key);
    loaded.countDown();
    Rig.await(resumed);
    return value;
  }

  /** Starts a miss on another thread, and returns once its loader has read and paused. */
  Future<V> startMiss(TxCache<K, V> cache, K key) throws InterruptedException {
    Future<V> miss = Rig.start(() -> cache.get(key));
    Rig.await(loaded);
    return miss;
  }

  void resume() {
    resumed.countDown();
  }
}
