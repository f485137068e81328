package dev.gangway.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class WorkerPoolTest {
  @Test
  void jobsThatAllBlockEachGetAThreadAndTheCallerStartsNone() throws Exception {
    WorkerPool pool = new WorkerPool();
    pool.allow(50);
    pool.start();
    Set<String> starters = ConcurrentHashMap.newKeySet();
    InheritableThreadLocal<String> creator =
        new InheritableThreadLocal<>() {
          @Override
          protected String childValue(String parent) {
            starters.add(Thread.currentThread().getName());
            return parent;
          }
        };
    creator.set("caller");
    CountDownLatch allRunning = new CountDownLatch(50);
    try {
      for (int i = 0; i < 50; i++) {
        pool.execute(
            new FutureTask<>(
                () -> {
                  allRunning.countDown();
                  return allRunning.await(1, TimeUnit.MINUTES);
                }));
      }

      assertThat(allRunning.await(1, TimeUnit.MINUTES)).isTrue();
      assertThat(starters)
          .as("threads that have made another, and had the caller's value")
          .isEmpty();
    } finally {
      creator.remove();
      pool.stop();
    }
  }
}
