package dev.gangway.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.bytes.Bytes;
import java.io.File;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AlertsTest {
  private static final long GIB = 1 << 30;

  @ParameterizedTest
  @CsvSource({"1023, 100, true", "1024, 100, false", "101, 1, true", "103, 1, false", "0, 0, true"})
  void theDiskIsNearlyFullBelowBothAGibibyteAndATenth(long freeMib, long totalGib, boolean alert) {
    File disk =
        new File("data") {
          @Override
          public long getUsableSpace() {
            return freeMib << 20;
          }

          @Override
          public long getTotalSpace() {
            return totalGib * GIB;
          }
        };

    assertThat(new Alerts(List::of, disk).current())
        .hasSize(alert ? 1 : 0)
        .allMatch(
            each ->
                each.name().equals("disk")
                    && each.message()
                        .contains("data has " + Bytes.readableSize(freeMib << 20) + " free"));
  }
}
