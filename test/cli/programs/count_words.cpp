// Counts the words of the file that is named, and writes the counts to a second file.
#include <cstdio>
#include <map>
#include <sstream>
#include <string>

int main(int, char **argv) {
    std::string text;
    std::FILE *input = std::fopen(argv[1], "r");
    for (int byte; input && (byte = std::fgetc(input)) != EOF;)
        text += static_cast<char>(byte);
    std::map<std::string, int> counts;
    std::istringstream words(text);
    for (std::string word; words >> word;)
        counts[word]++;
    std::FILE *output = std::fopen(argv[2], "w");
    for (const auto &[word, count] : counts)
        std::fprintf(output, "%s %d\n", word.c_str(), count);
    std::printf("%zu words, %.3f bytes each\n", counts.size(), 1.0 * text.size() / counts.size());
    return std::fclose(output);
}
