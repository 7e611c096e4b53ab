/* Writes the generated sequences as a minimal shared object. */
#include "generator.h"

static Elf64_Phdr segment(uint32_t type, uint32_t flags, size_t offset, size_t stored,
                          size_t size) {
    return (Elf64_Phdr){.p_type = type,
                        .p_flags = flags,
                        .p_offset = offset,
                        .p_vaddr = IMAGE_ADDRESS + offset,
                        .p_filesz = stored,
                        .p_memsz = size,
                        .p_align = PAGE};
}

static void describe(struct image *image) {
    size_t data = offsetof(struct image, dynamic);
    size_t stored = sizeof image->dynamic;
    image->header = (Elf64_Ehdr){
        .e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
        .e_type = ET_DYN,
        .e_machine = EM_X86_64,
        .e_version = EV_CURRENT,
        .e_phoff = offsetof(struct image, segments),
        .e_ehsize = sizeof(Elf64_Ehdr),
        .e_phentsize = sizeof(Elf64_Phdr),
        .e_phnum = COUNT(image->segments)};
    image->segments[0] = segment(PT_LOAD, PF_R | PF_X, 0, data, data);
    image->segments[1] = segment(PT_LOAD, PF_R | PF_W, data, stored, sizeof *image - data);
    image->segments[2] = segment(PT_DYNAMIC, PF_R | PF_W, data, stored, stored);
    image->segments[3] = (Elf64_Phdr){.p_type = PT_GNU_STACK, .p_flags = PF_R | PF_W};
    image->dynamic[0] = (Elf64_Dyn){DT_SYMTAB, {ADDRESS_OF(null_symbol)}};
    image->dynamic[1] = (Elf64_Dyn){DT_SYMENT, {sizeof(Elf64_Sym)}};
    image->dynamic[2] = (Elf64_Dyn){DT_STRTAB, {ADDRESS_OF(null_symbol)}};
    image->dynamic[3] = (Elf64_Dyn){DT_STRSZ, {1}};
}

void write_image(uint64_t seed, const char *path) {
    static struct image image;
    assembler = (struct assembler){.image = &image, .address = ADDRESS_OF(code)};
    seed_random(seed);
    describe(&image);
    /* Runs of zeros make comparisons come out equal, and counts zero, now and then. */
    for (size_t offset = 0; offset < WINDOW_SIZE; offset++) {
        image.initial_window[offset] = (uint8_t)(offset / 32 % 4 ? random_word() : 0);
    }
    for (size_t number = 0; number < SEQUENCES; number++) {
        generate_sequence(number);
    }
    check_integer_coverage();
    check_vector_coverage();

    FILE *file = fopen(path, "w");
    CHECK(file != NULL && fwrite(&image, offsetof(struct image, minus_fs_base), 1, file) == 1);
    CHECK(fclose(file) == 0);
}
