import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.Types;
import java.util.Base64;
import java.util.HashMap;

/**
 * Runs a file of statements in one transaction, and prints the seconds that they and the commit took.
 * Each line has a statement, then its parameters in base 64, with tabs between.
 */
public class Author {
    public static void main(String[] arguments) throws Exception {
        var calls = Files.readAllLines(Path.of(arguments[1])).stream().map(Author::words).toList();
        try (Connection connection = DriverManager.getConnection(arguments[0])) {
            connection.setAutoCommit(false);
            var prepared = new HashMap<String, PreparedStatement>();
            long started = System.nanoTime();
            for (String[] call : calls) {
                if (!prepared.containsKey(call[0])) {
                    prepared.put(call[0], connection.prepareStatement(call[0]));
                }
                PreparedStatement statement = prepared.get(call[0]);
                for (int index = 1; index < call.length; index++) {
                    statement.setObject(index, call[index], Types.OTHER);
                }
                statement.execute();
            }
            connection.commit();
            System.out.println((System.nanoTime() - started) / 1e9);
        }
    }

    static String[] words(String line) {
        String[] words = line.split("\t", -1);
        for (int index = 1; index < words.length; index++) {
            words[index] = new String(Base64.getDecoder().decode(words[index]), StandardCharsets.UTF_8);
        }
        return words;
    }
}
