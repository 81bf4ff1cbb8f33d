import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Base64;

/**
 * Makes a JDBC call for each line of input: the call escape, then its parameters, with tabs between.
 * A parameter is a type letter and base 64. Prints a line of base 64 cells for each row, then a full stop.
 */
public class Calls {
    public static void main(String[] arguments) throws Exception {
        var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        try (Connection connection = DriverManager.getConnection(arguments[0])) {
            for (String line; (line = input.readLine()) != null; ) {
                call(connection, line.split("\t"));
                System.out.println(".");
            }
        }
    }

    static void call(Connection connection, String[] words) throws SQLException {
        try (var statement = connection.prepareCall(words[0])) {
            for (int index = 1; index < words.length; index++) {
                byte[] bytes = Base64.getDecoder().decode(words[index].substring(1));
                String text = new String(bytes, StandardCharsets.UTF_8);
                switch (words[index].charAt(0)) {
                    case 'b' -> statement.setBytes(index, bytes);
                    case 'i' -> statement.setInt(index, Integer.parseInt(text));
                    case 'f' -> statement.setDouble(index, Double.parseDouble(text));
                    default -> statement.setString(index, text);
                }
            }
            print(statement.executeQuery());
        }
    }

    static void print(ResultSet rows) throws SQLException {
        while (rows.next()) {
            var cells = new ArrayList<String>();
            for (int column = 1; column <= rows.getMetaData().getColumnCount(); column++) {
                String text = String.valueOf(rows.getString(column));
                cells.add(Base64.getEncoder().encodeToString(text.getBytes(StandardCharsets.UTF_8)));
            }
            System.out.println(String.join("\t", cells));
        }
    }
}
