package sas7bdat

import (
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
)

// encodings names the codes that a header can hold. UTF-8, ASCII and "unspecified" are left to the
// default, which also copes with a split last character.
var encodings = map[byte]string{
	0: "", 20: "", 28: "", 204: "",
	29: "windows-1252", 30: "iso-8859-2", 31: "iso-8859-3", 32: "iso-8859-4", 33: "iso-8859-5", 34: "iso-8859-6",
	35: "iso-8859-7", 36: "iso-8859-8", 37: "iso-8859-9", 38: "iso-8859-10", 39: "iso-8859-11", 40: "iso-8859-15",
	227: "iso-8859-14", 242: "iso-8859-13",
	41: "cp437", 42: "cp850", 43: "cp852", 44: "cp857", 45: "IBM00858", 46: "cp862", 47: "cp864", 48: "cp865",
	49: "cp866", 50: "cp869", 51: "windows-874", 52: "cp921", 53: "cp922", 54: "cp1129", 55: "cp720", 56: "cp737",
	57: "cp775", 58: "cp860", 59: "cp863",
	60: "windows-1250", 61: "windows-1251", 62: "windows-1252", 63: "windows-1253", 64: "windows-1254",
	65: "windows-1255", 66: "windows-1256", 67: "windows-1257", 68: "windows-1258",
	69: "macintosh", 70: "mac-arabic", 72: "mac-greek", 75: "mac-turkish", 76: "x-mac-ukrainian", 163: "mac-icelandic",
	245: "mac-croatian", 246: "x-mac-cyrillic", 247: "mac-romanian",
	118: "big5", 123: "big5", 125: "gb18030", 126: "gbk", 205: "gb18030",
	134: "euc-jp", 136: "shift_jis", 137: "shift_jis", 138: "shift_jis", 167: "iso-2022-jp",
	140: "euc-kr", 141: "euc-kr", 142: "euc-kr",
}

// undecodable names the encodings of which only the ASCII part can be read.
var undecodable = map[byte]string{
	71: "Mac Hebrew", 73: "Mac Thai", 119: "EUC-TW", 128: "code page 1381", 168: "ISO-2022-KR", 169: "ISO-2022-CN",
	172: "ISO-2022-CN-EXT", 248: "Shift JIS X 0213",
}

func decoderFor(code byte) (*tabular.TextDecoder, error) {
	if name, found := encodings[code]; found {
		return tabular.NewTextDecoder(name)
	}
	if name, found := undecodable[code]; found {
		return tabular.ASCIIOnly(name), nil
	}
	return nil, fault.Trouble("it declares SAS encoding number %d, which lacuna does not know", code).
		Remedy("set encoding, or export it as UTF-8")
}
