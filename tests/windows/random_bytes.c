/* Wine 8 lacks bcryptprimitives.dll, from which OxiDD takes its random bytes. This stands in for it. */

unsigned char __stdcall SystemFunction036(void *bytes, unsigned long count);

__declspec(dllexport) int __stdcall ProcessPrng(void *bytes, unsigned long long count) {
    return SystemFunction036(bytes, (unsigned long)count);
}
