package dev.gangway.pins;

import dev.gangway.pins.list.PinList;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Opens the parsers of this package to the property tests and the fuzzer. */
public final class PinParsers {
  private PinParsers() {}

  /** Returns a line for each entry, and for each bad one. */
  public static List<String> list(byte[] file) throws IOException {
    List<String> found = new ArrayList<>();
    PinList.read(
        new ByteArrayInputStream(file),
        new PinList.Entries() {
          @Override
          public void accept(String address, String name, boolean follow) {
            found.add(
                PinRequest.ofCommand(address, name, follow).target()
                    + (follow ? " followed=" : "=")
                    + name);
          }

          @Override
          public void bad(long line, String why) {
            found.add("line " + line + ": " + why);
          }
        });
    return found;
  }

  public static Object listing(byte[] body) {
    return RemoteListing.parse("http://a.test", body);
  }
}
