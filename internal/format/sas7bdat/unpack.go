package sas7bdat

// fillers are the bytes that have commands of their own, in the order of those commands.
const fillers = "@ \x00"

// unpackRuns undoes COMPRESS=CHAR, a run-length code. A command's high four bits say what to do,
// and its low four are a count, or the high part of one. It reports whether the row came out whole.
func unpackRuns(out, in []byte, length int) ([]byte, bool) {
	short := false
	next := func() int {
		if len(in) == 0 {
			short = true
			return 0
		}
		b := in[0]
		in = in[1:]
		return int(b)
	}
	for len(in) > 0 && len(out) <= length {
		control := next()
		command := control >> 4
		low := control & 15
		var literal, repeat, fill int
		switch command {
		case 0, 1:
			literal = next() + 64 + low<<8 + command<<12
		case 2:
			literal = low + 96
		case 4:
			repeat = next() + 18 + low<<8
			fill = next()
		case 5, 6, 7:
			repeat = next() + 17 + low<<8
			fill = int(fillers[command-5])
		case 8, 9, 10, 11:
			literal = low + 1 + 16*(command-8)
		case 12:
			repeat = low + 3
			fill = next()
		case 13, 14, 15:
			repeat = low + 2
			fill = int(fillers[command-13])
		default:
			return nil, false
		}
		if literal > len(in) {
			return nil, false
		}
		out = append(out, in[:literal]...)
		out = appendRepeated(out, byte(fill), repeat)
		in = in[literal:]
	}
	return out, !short && len(out) == length
}

// unpackRoss undoes COMPRESS=BINARY, Ross data compression. Each bit of a 16-bit word says whether
// the next item is a literal byte or a command: a run, or a copy of earlier output.
func unpackRoss(out, in []byte, length int) ([]byte, bool) {
	var bits, mask int
	for len(in) > 0 && len(out) <= length {
		mask >>= 1
		if mask == 0 {
			if len(in) < 3 {
				break
			}
			bits = int(in[0])<<8 | int(in[1])
			mask = 0x8000
			in = in[2:]
		}
		if bits&mask == 0 {
			out = append(out, in[0])
			in = in[1:]
			continue
		}
		command := int(in[0] >> 4)
		low := int(in[0] & 15)
		size := 2
		if command == 1 || command == 2 {
			size = 3
		}
		if len(in) < size {
			return nil, false
		}
		wide := low + int(in[1])<<4
		switch command {
		case 0:
			out = appendRepeated(out, in[1], low+3)
		case 1:
			out = appendRepeated(out, in[2], wide+19)
		default:
			back := wide + 3
			count := command
			if command == 2 {
				count = int(in[2]) + 16
			}
			if back > len(out) {
				return nil, false
			}
			for range count {
				out = append(out, out[len(out)-back])
			}
		}
		in = in[size:]
	}
	return out, len(out) == length
}

func appendRepeated(out []byte, b byte, count int) []byte {
	for range count {
		out = append(out, b)
	}
	return out
}
