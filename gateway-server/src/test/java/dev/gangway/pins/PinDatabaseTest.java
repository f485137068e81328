package dev.gangway.pins;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PinDatabaseTest {
  @Test
  void aServerAndACommandCanMakeTheFileAtOnce(@TempDir Path data) throws Exception {
    for (int round = 0; round < 50; round++) {
      Path file = data.resolve(round + ".sqlite");
      CyclicBarrier together = new CyclicBarrier(2);
      Callable<Long> open =
          () -> {
            try (PinDatabase database = new PinDatabase(file)) {
              together.await();
              return database.write(db -> db.number("SELECT count(*) FROM totals"));
            }
          };
      FutureTask<Long> other = new FutureTask<>(open);
      new Thread(other).start();
      assertThat(open.call()).isEqualTo(other.get()).isEqualTo(PinStatus.values().length);
    }
  }
}
