package dev.gangway.pins;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PinSpaceTest {
  @Test
  void aLimitThatIsRaisedWhileThePinIsPutBackDoesNotPauseTheQueue(@TempDir File disk) {
    PinSpace space = new PinSpace(disk);
    space.setLimit(10);
    assertThatThrownBy(() -> space.take(11)).isInstanceOf(QueueFullException.class);
    space.setLimit(20);
    space.ranShort("key");
    assertThat(space.obstacle(Instant.EPOCH)).isEmpty();
  }
}
