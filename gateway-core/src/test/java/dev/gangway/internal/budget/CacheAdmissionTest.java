package dev.gangway.internal.budget;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.benmanes.caffeine.cache.Cache;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CacheAdmissionTest {
  @Test
  void aFullCacheTakesAFewEntriesUntilItHasStoppedEvicting() {
    AtomicLong now = new AtomicLong();
    CacheAdmission admission = new CacheAdmission(now::get);
    Cache<Integer, Integer> cache =
        admission.options().maximumSize(10).executor(Runnable::run).build();
    LongSupplier admitted =
        () -> IntStream.range(0, 16_000).filter(i -> admission.admits()).count();

    IntStream.range(0, 10).forEach(i -> cache.put(i, i));
    assertThat(admitted.getAsLong()).isEqualTo(16_000);

    cache.put(10, 10);
    assertThat(admitted.getAsLong()).isBetween(1L, 4000L);

    now.addAndGet(Duration.ofSeconds(1).toNanos());
    assertThat(admitted.getAsLong()).isEqualTo(16_000);
  }
}
