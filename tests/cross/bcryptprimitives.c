/* Windows 10 has this DLL, which Rust's runtime imports, and Wine 8 lacks it. */

unsigned char SystemFunction036(void *bytes, unsigned long len);

__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long len) { return SystemFunction036(bytes, len); }
