package dev.gangway.servlet.internal.http;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OutputBufferPoolTest {
  private final OutputBufferPool pool = new OutputBufferPool();

  private List<ByteBuffer> takeAll() {
    return Stream.generate(pool::takeLarge)
        .takeWhile(Optional::isPresent)
        .map(Optional::get)
        .toList();
  }

  @Test
  void aBufferIsReusedUnlessItWasDropped() {
    List<ByteBuffer> all = takeAll();
    assertThat(pool.take(1 << 20).isDirect()).as("with none left").isFalse();
    pool.giveBack(all.get(0), false);
    pool.giveBack(all.get(1), true);
    assertThat(takeAll()).singleElement().isSameAs(all.get(1));
    assertThat(all.get(0).isDirect()).as("the dropped one, which is still reachable").isTrue();
  }

  @Test
  void noBufferIsWithTwoThreadsAtOnce() {
    List<ByteBuffer> all = takeAll();
    all.subList(0, 2).forEach(buffer -> pool.giveBack(buffer, true));
    assertThat(IntStream.range(0, 200_000).parallel().filter(i -> !keepsItsValue(i)).count())
        .isZero();
    assertThat(takeAll()).hasSize(2);
  }

  private boolean keepsItsValue(int value) {
    Optional<ByteBuffer> buffer = pool.takeLarge();
    buffer.ifPresent(own -> own.putInt(0, value));
    Thread.onSpinWait();
    boolean kept = buffer.map(own -> own.getInt(0) == value).orElse(true);
    buffer.ifPresent(own -> pool.giveBack(own, true));
    return kept;
  }
}
