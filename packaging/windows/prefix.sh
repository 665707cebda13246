# shellcheck shell=bash disable=SC2154
# Makes the wine prefix for the test. Wine 8 lacks three parts of Windows 10; they go here, never in the installer.

# A library whose functions all return 0. Qt links to these, and manages without them.
stub() {
    printf '__declspec(dllexport) long long %s(void) { return 0; }\n' "${@:2}" |
        x86_64-w64-mingw32-gcc -shared -xc - -o "$system/$1"
}

make_prefix() {
    local system=$WINEPREFIX/drive_c/windows/system32 python font
    need_venv build/tools
    python=build/tools/bin/python
    windows wineboot --init
    windows winecfg -v win10
    # Qt takes the font of message boxes, and wine's own choice names no real one. The value is a LOGFONTW.
    font=$($python -c 'import struct; print(struct.pack("5i8x64s", -12, 0, 0, 0, 400, "DejaVu Sans".encode("utf-16le")).hex())')
    windows reg add 'HKCU\Control Panel\Desktop\WindowMetrics' /v MessageFont /t REG_BINARY /d "$font" /f >/dev/null
    wineserver --wait
    # Microsoft's own C runtime, whose mathematics numpy needs.
    rm -rf "$work/ucrt"
    fetch_for_windows "$work/ucrt" ucrt
    cp --remove-destination "$work/ucrt/ucrtbase.dll" "$system"
    rm -rf "$work/ucrt" "$system/mscms.dll"
    stub icuuc.dll UCNV_{FROM,TO}_U_CALLBACK_SUBSTITUTE ucnv_{open,close,reset,getMaxCharSize,getName,getStandardName} \
        ucnv_{{get,set}{To,From}UCallBack,cb{To,From}UWriteUChars,{to,from}Unicode,{to,from}UCountPending} \
        ucnv_{getAvailableName,countAvailable}
    stub mscms.dll GetColorProfileFromHandle CloseColorProfile WcsCreateIccProfile OpenColorProfileW
}
