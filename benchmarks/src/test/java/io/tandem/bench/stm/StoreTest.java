package io.tandem.bench.stm;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A comparison means nothing unless every engine does the same work. */
class StoreTest {
  @ParameterizedTest
  @EnumSource
  void store_anyEngine_givesTheSameAnswers(Engine engine) {
    Store store = engine.open();
    int sameBucket = 1 + (1 << 11);

    assertThat(store.readOne(3)).isEqualTo(Store.OPENING_BALANCE);
    assertThat(store.readTen(3)).isEqualTo(10 * Store.OPENING_BALANCE);
    store.transfer(1, 2);
    store.transfer(4, 4);
    assertThat(store.total()).isEqualTo(Store.ACCOUNTS * Store.OPENING_BALANCE);

    store.put(1, 10);
    store.put(sameBucket, 20);
    store.put(1, 11);
    store.remove(2);
    assertThat(store.get(1)).isEqualTo(11);
    store.remove(sameBucket);
    assertThat(store.get(sameBucket)).isNull();
    assertThat(store.get(1)).isEqualTo(11);
  }
}
