package dev.gangway.p2p;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Instant;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AddressFileTest {
  @Test
  void itIsDueSoonAfterTheStartAndThenSeldom() {
    AddressFile file = new AddressFile(Path.of("unused"));

    assertThat(IntStream.range(0, 1500).filter(second -> file.isDue(Instant.ofEpochSecond(second))))
        .containsExactly(30, 630, 1230);
  }
}
