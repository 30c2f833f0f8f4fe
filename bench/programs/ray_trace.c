// Traces paths through a field of matt and mirrored spheres under a sky.
#include <math.h>

#include "workload.h"

enum { WIDTH = 480, HEIGHT = 320, SAMPLES = 24, SPHERES = 48, BOUNCES = 6 };

typedef struct {
    double x, y, z;
} Vector;

typedef struct {
    Vector centre, colour;
    double radius;
    int is_mirror;
} Sphere;

static Vector along(Vector from, Vector direction, double distance) {
    return (Vector){from.x + direction.x * distance, from.y + direction.y * distance,
                    from.z + direction.z * distance};
}

static Vector tint(Vector a, Vector b) {
    return (Vector){a.x * b.x, a.y * b.y, a.z * b.z};
}

static double dot(Vector a, Vector b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static Vector unit(Vector v) {
    return along((Vector){0}, v, 1 / sqrt(dot(v, v)));
}

static Vector random_in_cube(uint64_t *state) {
    double x = random_unit(state), y = random_unit(state), z = random_unit(state);
    return (Vector){x, y, z};
}

static const Sphere *nearest_hit(const Sphere *spheres, int count, Vector origin, Vector direction,
                                 double *distance) {
    const Sphere *nearest = NULL;
    *distance = INFINITY;
    for (const Sphere *sphere = spheres; sphere < spheres + count; sphere++) {
        Vector offset = along(sphere->centre, origin, -1);
        double middle = dot(offset, direction);
        double square = middle * middle - dot(offset, offset) + sphere->radius * sphere->radius;
        if (square <= 0)
            continue;
        double entry = middle - sqrt(square);
        if (entry > 1e-6 && entry < *distance) {
            *distance = entry;
            nearest = sphere;
        }
    }
    return nearest;
}

static Vector trace(const Sphere *spheres, int count, Vector direction, uint64_t *state) {
    Vector origin = {0, 2, -9}, colour = {1, 1, 1};
    for (int bounce = 0; bounce < BOUNCES; bounce++) {
        double distance;
        const Sphere *hit = nearest_hit(spheres, count, origin, direction, &distance);
        if (!hit)
            return tint(colour, along((Vector){0.7, 0.8, 1}, (Vector){0.3, 0.2, 0}, -direction.y));
        origin = along(origin, direction, distance);
        colour = tint(colour, hit->colour);
        Vector normal = unit(along(origin, hit->centre, -1));
        if (hit->is_mirror)
            direction = along(direction, normal, -2 * dot(direction, normal));
        else
            direction =
                unit(along(normal, along((Vector){-1, -1, -1}, random_in_cube(state), 2), 0.55));
    }
    return (Vector){0};
}

int main(void) {
    uint64_t state = 11, sum = 0;
    int count = opaque(SPHERES);
    Sphere spheres[SPHERES] = {{{0, -1000, 0}, {0.5, 0.5, 0.5}, 1000, 0}};
    for (int i = 1; i < count; i++) {
        Vector place = random_in_cube(&state);
        double radius = 0.3 + place.y * 0.6;
        spheres[i] = (Sphere){{place.x * 14 - 7, radius, place.z * 12 - 4},
                              random_in_cube(&state),
                              radius,
                              i % 3 == 0};
    }
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            Vector pixel = {0};
            for (int sample = 0; sample < SAMPLES; sample++) {
                Vector jitter = random_in_cube(&state);
                Vector direction = {(x + jitter.x) / HEIGHT - 0.75, 0.3 - (y + jitter.y) / HEIGHT,
                                    1};
                pixel = along(pixel, trace(spheres, count, unit(direction), &state), 1.0 / SAMPLES);
            }
            sum = mix_bytes(sum, &pixel, sizeof pixel);
        }
    }
    return print_checksum(sum);
}
