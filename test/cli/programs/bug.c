// A program to step through. The tests name its lines by their numbers.
#include <stdio.h>

struct node {
    int value;
    unsigned low : 3, high : 5;
    struct node *next;
};

int calls = 41;

static int square(int x) {
    return x * x;
}

int total(const int *values, int count, const char *label, struct node *list) {
    int sum = 0;
    double half = 0.5;
    char *nothing = NULL;
    calls++;
    for (int i = 0; i < count; i++) {
        sum += square(values[i]);
    }
    return sum + list->value + (int)half + (nothing == label);
}

int main(int argc, char **argv) {
    int values[] = {3, 4, 5};
    struct node last = {30, 0, 0, NULL}, second = {20, 0, 0, &last}, first = {10, 5, 17, &second};
    printf("%d\n", total(values, 3, "squares", &first) / (2 - argc));
    return 0;
}
