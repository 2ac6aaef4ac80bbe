package io.tandem.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.rig.FootprintRig;
import io.tandem.rig.FootprintRig.Site;
import io.tandem.sql.TxCache;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CacheRoomTest {
  private static final int ROOM = 1000;
  private static final int KEPT = 200;
  private static final int NEW = 700;

  @Test
  void fullCache_ofOutdatedEntries_makesRoomForValidOnes() throws SQLException {
    List<TxRef<Integer>> refs = IntStream.range(0, ROOM + NEW).mapToObj(TxRef::of).toList();
    try (Site site = new Site();
        FootprintRig rig = site.open(Engine.H2)) {
      TxCache<Integer, Integer> cache = rig.tandem.cache("refs", ROOM, key -> refs.get(key).get());
      for (int round = 0; round < 5; round++) {
        loads(cache, 0, ROOM);
      }
      refs.subList(KEPT, ROOM).forEach(ref -> ref.set(-1));

      assertThat(loads(cache, ROOM, ROOM + NEW)).isEqualTo(NEW);
      // A few valid entries, old or new, are lost before the first room is made.
      assertThat(loads(cache, ROOM, ROOM + NEW) + loads(cache, 0, KEPT))
          .isLessThan((NEW + KEPT) / 10);
    }
  }

  private static long loads(TxCache<Integer, Integer> cache, int from, int to) {
    long before = cache.stats().loads();
    IntStream.range(from, to).forEach(cache::get);
    return cache.stats().loads() - before;
  }
}
