// The address space of a guarded memory. Mapping it costs more than all the rest of a small
// instance, so a few that were given back are wiped and kept for the next. Any thread may use
// these.
#ifndef INGOT_RUNTIME_STORE_RESERVATION_H
#define INGOT_RUNTIME_STORE_RESERVATION_H

#include "runtime/store/memory_image.h"

// What the kernel was last told about huge pages in a mapping.
typedef enum { ADVICE_NONE, ADVICE_SMALL_PAGES, ADVICE_HUGE_PAGES } PageAdvice;

typedef struct {
    size_t prefix, size; // the accessible bytes below and from the base, in whole pages
    size_t alignment;    // of the base
    uint64_t image_id;   // 0 for none
    size_t image_size;
} ReservationShape;

typedef struct {
    ReservationShape shape; // as it was taken
    uint8_t *mapping, *base;
    size_t mapping_size;
    PageAdvice advice;
} Reservation;

// Its bytes are those of `image`, if that is not NULL, and otherwise zero.
bool reservation_take(Reservation *reservation, size_t prefix, size_t size, size_t alignment,
                      const MemoryImage *image);
// `accessible` is how far from the base it has grown.
void reservation_give_back(const Reservation *reservation, size_t accessible);
// Unmaps the spare reservations that hold the image, or all of them if it is NULL.
void reservations_forget_image(const MemoryImage *image);

#endif
