package dev.gangway.rpc;

import dev.gangway.internal.text.Query;
import java.io.IOException;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * One command of the API.
 *
 * @param options the options of Kubo's command, separated by spaces. Each has the form {@code
 *     name|alias=value}. Aliases are optional. {@code =value} is given if Gangway supports only
 *     that value, and a bare {@code =} if it does not support the option.
 */
record RpcCommand(String options, RpcCommand.Action action) {
  /** The options that all of Kubo's commands take, as far as they concern the server. */
  private static final String COMMON =
      " timeout offline|local|L cid-base upgrade-cidv0-in-output encoding|enc=json";

  /**
   * Kubo's options for announcing. The server announces stored content in the background anyway, so
   * they are accepted, but a call cannot wait for the announcement.
   */
  static final String PROVIDE = " fast-provide-root fast-provide-dag fast-provide-wait=false ";

  interface Action {
    void run(RpcCall call) throws IOException;
  }

  /**
   * Returns a query's options by their long names. An option that Kubo does not know is ignored, as
   * Kubo ignores it. An option that Kubo would obey and Gangway cannot is refused.
   */
  Map<String, String> optionsIn(Query query) {
    Map<String, String> given = new HashMap<>();
    for (String description : (options + COMMON).strip().split(" +", -1)) {
      String[] option = description.split("=", 2);
      List<String> names = List.of(option[0].split("\\|", -1));
      for (String name : names) {
        List<String> values = query.all(name);
        if (values.size() > 1) {
          throw new RpcException(
              400,
              "expected key "
                  + names.get(0)
                  + " to have only a single value, received ["
                  + String.join(" ", values)
                  + "]");
        }
        if (!values.isEmpty() && option.length > 1 && !isSame(option[1], values.get(0))) {
          throw new RpcException(
              400,
              "the option \""
                  + name
                  + "\" is "
                  + (option[1].isEmpty()
                      ? "not supported by Gangway"
                      : "supported by Gangway only as " + option[1]));
        }
        if (!values.isEmpty()
            && !given
                .computeIfAbsent(names.get(0), unused -> values.get(0))
                .equals(values.get(0))) {
          throw new RpcException(
              400, "the option \"" + names.get(0) + "\" is given twice, also as \"" + name + "\"");
        }
      }
    }
    return given;
  }

  private static boolean isSame(String supported, String value) {
    try {
      if (supported.matches("true|false")) {
        return GoValues.bool(value) == GoValues.bool(supported);
      }
      return supported.matches("\\d+")
          ? GoValues.integer(value).equals(new BigInteger(supported))
          : supported.equalsIgnoreCase(value) || value.isEmpty();
    } catch (IllegalArgumentException ofAnotherType) {
      return false;
    }
  }
}
