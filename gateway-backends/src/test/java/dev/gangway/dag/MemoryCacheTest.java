package dev.gangway.dag;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MemoryCacheTest {
  private static Block block(int number) {
    return Block.of(Multicodec.RAW, ByteBuffer.allocate(600).putInt(0, number));
  }

  private static List<Integer> held(MemoryCache cache, int until) throws IOException {
    List<Integer> held = new ArrayList<>();
    for (int i = 0; i < until; i++) {
      if (cache.contains(block(i).cid())) {
        held.add(i);
      }
    }
    return held;
  }

  @Test
  void theNewestBlockAndThoseInUseStay() throws IOException {
    MemoryCache cache = new MemoryCache(cid -> Optional.empty(), 3000);
    for (int i = 0; i < 10; i++) {
      cache.keep(block(i));
      assertThat(cache.use(block(0).cid())).isPresent();
    }
    assertThat(held(cache, 10)).containsExactly(0, 8, 9);

    assertThat(cache.forget(block(8).cid())).isTrue();
    assertThat(held(cache, 10)).containsExactly(0, 9);
  }

  @Test
  void manyWritersLeaveItWithinItsCapacity() throws IOException {
    MemoryCache cache = new MemoryCache(cid -> Optional.empty(), 50_000);
    IntStream.range(0, 5000).parallel().forEach(i -> cache.keep(block(i % 2000)));
    assertThat(held(cache, 2000)).hasSizeBetween(1, 50);
  }

  @Test
  void nobodyWaitsForItsMonitor() throws Exception {
    MemoryCache cache = new MemoryCache(cid -> Optional.empty());
    FutureTask<Optional<Block>> other =
        new FutureTask<>(() -> cache.find(cache.keep(block(1)).cid()));
    synchronized (cache) {
      new Thread(other).start();
      assertThat(other.get(20, TimeUnit.SECONDS)).isPresent();
    }
  }
}
