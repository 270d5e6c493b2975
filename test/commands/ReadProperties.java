import java.io.*;
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.stream.Collectors;

/** Takes a document in base64 on each line. Prints its entries as JSON pairs, or null if Java refuses it. */
public class ReadProperties {
  public static void main(String[] arguments) throws IOException {
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; ) {
      Properties read = new Properties();
      try {
        read.load(new StringReader(new String(Base64.getDecoder().decode(line), StandardCharsets.UTF_8)));
        System.out.println(read.stringPropertyNames().stream()
            .map(key -> "[" + quote(key) + "," + quote(read.getProperty(key)) + "]")
            .collect(Collectors.joining(",", "[", "]")));
      } catch (IllegalArgumentException refused) {
        System.out.println("null");
      }
    }
  }

  static String quote(String text) {
    return text.chars().mapToObj(unit -> String.format("\\u%04x", unit)).collect(Collectors.joining("", "\"", "\""));
  }
}
